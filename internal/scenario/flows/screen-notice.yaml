description: The callee's client shows the caller's reason for calling. The answer deletes it, and so does its expiry. A barred caller's is in the history.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550101"
    to: "+12025550102"
    answer_after: 1500ms
    talk: 2s
    before:
      - caller_client: {put: outgoing-notices/+12025550102, body: {text: The train is late}}
    during:
      - {after: 0s, callee_client: {get: calls, has: {calls: [{state: ringing, notice: The train is late}]}}}
    afterwards:
      - caller_client: {get: outgoing-notices/+12025550102, status: 404}
    expect:
      messages: [cscf -> as INVITE, mgcf -> msc-a ANM]
      caller: {hears: [demo-video, person-2]}

  - from: "+12025550111"
    to: "+12025550102"
    before:
      - callee_client: {put: barred/+12025550111}
      - caller_client: {put: outgoing-notices/+12025550102, body: {text: Please call me}}
    afterwards:
      - callee_client: {get: history, has: {items: [{from: "+12025550111", actions: [barred], notice: Please call me}]}}
    expect:
      never: [as -> cscf INVITE]
      caller: {hears: [], status: 480}

  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    before:
      - caller_client: {put: outgoing-notices/+12025550102, body: {text: Now or never, expires_in: 1}}
    during:
      - {after: 0s, callee_client: {get: calls, has: {calls: [{state: ringing, notice: null}]}}}
      - {after: 1s, caller_client: {get: outgoing-notices/+12025550102, status: 404}}
      - {after: 1500ms, hang_up: caller}
    expect:
      answered: false
      caller: {hears: [demo-video]}
