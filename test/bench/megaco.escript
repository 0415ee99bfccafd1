#!/usr/bin/env escript
%% Decodes the message in a file COUNT times, and prints the nanoseconds of CPU that each took.
-mode(compile).

main([File, Scanner, Count]) ->
    {ok, Message} = file:read_file(File),
    Config = config(Scanner),
    N = list_to_integer(Count),
    decode(Config, Message, N div 10),
    {Before, _} = statistics(runtime),
    decode(Config, Message, N),
    {After, _} = statistics(runtime),
    io:format("~b~n", [(After - Before) * 1000000 div N]).

config("erlang") -> [];
config("flex") ->
    {ok, Port} = megaco_flex_scanner:start(),
    [{flex, Port}].

decode(_, _, 0) -> ok;
decode(Config, Message, N) ->
    {ok, _} = megaco_pretty_text_encoder:decode_message(Config, 2, Message),
    decode(Config, Message, N - 1).
