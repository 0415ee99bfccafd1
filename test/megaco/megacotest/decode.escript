#!/usr/bin/env escript
%% Decodes a message in hex from each line of the file, and prints "ok" or why not.
main([File]) ->
    {ok, Text} = file:read_file(File),
    [report(megaco_pretty_text_encoder:decode_message([], dynamic, binary:decode_hex(Line)))
     || Line <- string:lexemes(Text, "\n")].

report({ok, _}) -> io:format("ok~n");
report(Error) -> io:format("~0P~n", [Error, 12]).
