#!/usr/bin/env escript
%% Each line of the file holds a message and our rewritings of it, in hex. Prints
%% "same" if megaco decodes the rewritings, and all to the same term. Some real
%% messages are themselves too loose for megaco; then only the rewritings count.
main([File]) ->
    {ok, Text} = file:read_file(File),
    [compare([decode(Hex) || Hex <- string:lexemes(Line, " ")]) || Line <- string:lexemes(Text, "\n")].

compare([{error, _} | Rewritings = [{ok, _} | _]]) -> compare(Rewritings, "rewritings only");
compare(All) -> compare(All, "same").

compare(Decoded, Verdict) ->
    case lists:usort(Decoded) of
        [{ok, _}] -> io:format("~s~n", [Verdict]);
        Results -> io:format("~0p~n", [Results])
    end.

decode(Hex) -> normal(megaco_pretty_text_encoder:decode_message([], dynamic, binary:decode_hex(Hex))).

%% Leaves out what carries no meaning.
normal({'AmmRequest', Ids, Descriptors}) -> {Ids, lists:sort(normal(Descriptors))};
normal({'TransactionRequest', asn1_NOVALUE, Actions}) -> normal({'TransactionRequest', 0, Actions});
normal(Map) when element(1, Map) =:= 'DigitMapValue' -> setelement(5, Map, [C || C <- element(5, Map), C > $\s]);
normal(Tuple) when is_tuple(Tuple) -> list_to_tuple(normal(tuple_to_list(Tuple)));
normal(List) when is_list(List) -> [normal(Member) || Member <- List];
normal(Other) -> Other.
