#!/usr/bin/env escript
%% Erlang's megaco in either role, on loopback. Its stack does the transport,
%% the transactions and all encoding. Actions are written here as text, which
%% megaco decodes to its own records before it sends them.
%%
%%   controller udp|tcp PORT PORT_A PORT_B   joins A-law at A to mu-law at B
%%   gateway udp|tcp PORT CONTROLLER_PORT    registers, and answers audits
%%
%% It prints a line for each step, and ends with its standard input.
-module(roles).
-mode(compile).
-export([main/1, handle_connect/3, handle_disconnect/4, handle_syntax_error/4, handle_message_error/4,
         handle_trans_request/4, handle_trans_ack/5, handle_unexpected_trans/4, handle_trans_request_abort/5]).

-define(LOOPBACK, {127, 0, 0, 1}).

main([Role, Transport | Numbers]) ->
    spawn(fun() -> io:get_line(""), halt(0) end),
    [Port | Rest] = [list_to_integer(N) || N <- Numbers],
    Mid = mid(Port),
    Module = list_to_atom("megaco_" ++ Transport),
    ok = megaco:start(),
    ok = megaco:start_user(Mid, [{user_mod, ?MODULE}, {user_args, [self()]}, {send_mod, Module},
                                 {encoding_mod, megaco_pretty_text_encoder}, {encoding_config, []},
                                 {strict_version, false}, {request_timer, 60000}]),
    {ok, Supervisor} = Module:start_transport(),
    Receiver = megaco:user_info(Mid, receive_handle),
    case Role of
        "controller" -> listen(Module, Supervisor, Receiver, Port), controller(Rest);
        "gateway" -> gateway(connect(Module, Supervisor, Receiver, Port, hd(Rest)))
    end,
    timer:sleep(infinity).

listen(megaco_udp, Supervisor, Receiver, Port) ->
    {ok, _, _} = megaco_udp:open(Supervisor, [{port, Port}, {receive_handle, Receiver}, {udp_options, [{ip, ?LOOPBACK}]}]);
listen(megaco_tcp, Supervisor, Receiver, Port) ->
    ok = megaco_tcp:listen(Supervisor, [{port, Port}, {receive_handle, Receiver}, {tcp_options, [{ip, ?LOOPBACK}]}]).

connect(Module, Supervisor, Receiver, Port, Controller) ->
    {Sender, Control} =
        case Module of
            megaco_udp ->
                {ok, Socket, Pid} = listen(Module, Supervisor, Receiver, Port),
                {megaco_udp:create_send_handle(Socket, ?LOOPBACK, Controller), Pid};
            megaco_tcp ->
                {ok, Socket, Pid} = megaco_tcp:connect(Supervisor, [{host, ?LOOPBACK}, {port, Controller},
                    {receive_handle, Receiver}, {tcp_options, [{ip, ?LOOPBACK}, {port, Port}]}]),
                {Socket, Pid}
        end,
    %% A controller that has waited long speaks first, and megaco then makes the connection itself.
    case megaco:connect(Receiver, mid(Controller), Sender, Control) of
        {ok, Connection} -> Connection;
        {error, {already_connected, Connection}} -> Connection
    end.

mid(Port) -> {ip4Address, {'IP4Address', tuple_to_list(?LOOPBACK), Port}}.

controller([PortA, PortB]) ->
    say("listening", []),
    Gateway = receive {serviceChangeReq, Connection, _} -> Connection end,
    receive acknowledged -> ok end,
    ok = megaco:update_conn_info(Gateway, protocol_version, 2),
    Added = call(Gateway, "Context = $ { ~s, ~s }", [add("8 101\na=rtpmap:101 telephone-event/8000"), add("0")]),
    [{'ActionReply', Context, _, _, _}] = Added,
    [A, B] = [lists:join("/", Name) || {megaco_term_id, _, Name} <- find(megaco_term_id, Added)],
    Ports = [lists:nth(2, string:lexemes(Line, " ")) || {'PropertyParm', "m", [Line], _} <- find('PropertyParm', Added)],
    call(Gateway, "Context = ~b { Modify = ~s { ~s, Events = 1 { dd/d5, dd/do } }, Modify = ~s { ~s } }",
         [Context, A, remote(PortA, "8"), B, remote(PortB, "0")]),
    say("connected ~s ~s", Ports),
    [{'ObservedEvent', Event, _, _, _}] = receive {notifyReq, _, Notify} -> find('ObservedEvent', Notify) end,
    say("event ~s", [Event]),
    [{'ActionReply', Context, _, _, _}] = call(Gateway, "Context = * { AuditValue = * { Audit { Media } } }", []),
    Ended = call(Gateway, "Context = ~b { Subtract = * { Audit { Statistics } } }", [Context]),
    say("received ~s ~s", [Count || {'StatisticsParameter', "rtp/pr", [Count]} <- find('StatisticsParameter', Ended)]).

add(Formats) ->
    ["Add = $ { Media { LocalControl { Mode = Inactive }, Local {\nv=0\nc=IN IP4 $\nm=audio $ RTP/AVP ", Formats, "\n} } }"].

remote(Port, Format) ->
    io_lib:format("Media { LocalControl { Mode = SendReceive }, Remote {\nv=0\nc=IN IP4 127.0.0.1\nm=audio ~b RTP/AVP ~s\n} }",
                  [Port, Format]).

gateway(Controller) ->
    Reply = call(Controller, "Context = - { ServiceChange = ROOT { Services { Method = Restart, Reason = \"901\", Version = 2 } } }", []),
    [Result] = find('ServiceChangeResParm', Reply),
    say("registered with version ~p", [element(4, Result)]),
    receive {auditValueRequest, _, _} -> say("audited", []) end.

call(Connection, Format, Arguments) ->
    Version = megaco:conn_info(Connection, protocol_version),
    {transactionRequest, {'TransactionRequest', _, Actions}} =
        decode(io_lib:format("MEGACO/~b <roles> Transaction = 1 { " ++ Format ++ " }", [Version | Arguments])),
    {_, {ok, Reply}} = megaco:call(Connection, Actions, []),
    [] = find('ErrorDescriptor', Reply),
    Reply.

decode(Text) ->
    {ok, {'MegacoMessage', _, {'Message', _, _, {transactions, [Transaction]}}}} =
        megaco_pretty_text_encoder:decode_message([], dynamic, iolist_to_binary(Text)),
    Transaction.

%% find returns the records of one name, at any depth.
find(Name, Term) when element(1, Term) =:= Name -> [Term];
find(Name, Term) when is_tuple(Term) -> find(Name, tuple_to_list(Term));
find(Name, Term) when is_list(Term) -> lists:flatmap(fun(Part) -> find(Name, Part) end, Term);
find(_, _) -> [].

say(Format, Arguments) -> io:format(Format ++ "~n", Arguments).

handle_trans_request(Connection, _Version, Actions, Main) ->
    {acknowledgement(Actions), [{'ActionReply', Context, asn1_NOVALUE, asn1_NOVALUE,
                    [answer(Command, Connection, Main) || {'CommandRequest', Command, _, _} <- Commands]}
                   || {'ActionRequest', Context, _, _, Commands} <- Actions]}.

%% The reply to a registration asks for an acknowledgement, after which the gateway takes commands.
acknowledgement(Actions) ->
    case find(serviceChangeReq, Actions) of
        [] -> discard_ack;
        _ -> {handle_ack, registration}
    end.

handle_trans_ack(_, _, ok, registration, Main) -> Main ! acknowledged, ok.

answer({Kind, Request}, Connection, Main) ->
    Main ! {Kind, Connection, Request},
    [Id | _] = find(megaco_term_id, Request),
    None = asn1_NOVALUE,
    case Kind of
        serviceChangeReq ->
            {serviceChangeReply, {'ServiceChangeReply', [Id], {serviceChangeResParms, {'ServiceChangeResParm', None, None, 2, None, None}}}};
        notifyReq -> {notifyReply, {'NotifyReply', [Id], None}};
        modReq -> {modReply, {'AmmsReply', [Id], None}};
        auditValueRequest -> {auditValueReply, {auditResult, {'AuditResult', Id, []}}}
    end.

handle_connect(_, _, _) -> ok.
handle_disconnect(_, _, _, _) -> ok.
handle_unexpected_trans(_, _, _, _) -> ok.
handle_trans_request_abort(_, _, _, _, _) -> ok.
handle_syntax_error(_, _, Error, _) -> say("syntax error ~0p", [Error]), reply.
handle_message_error(_, _, Error, _) -> say("message error ~0p", [Error]), no_reply.
