#!/usr/bin/env escript
%% Each line of the file holds spellings of one message in hex. Prints "same"
%% if megaco decodes them all, and to the same term.
main([File]) ->
    {ok, Text} = file:read_file(File),
    [compare(string:lexemes(Line, " ")) || Line <- string:lexemes(Text, "\n")].

compare(Spellings) ->
    case lists:usort([decode(binary:decode_hex(Hex)) || Hex <- Spellings]) of
        [{ok, _}] -> io:format("same~n");
        Results -> io:format("~0p~n", [Results])
    end.

decode(Bytes) -> megaco_pretty_text_encoder:decode_message([], dynamic, Bytes).
