# meetpass run now-connection.yaml
# In arrived at 08:32, so Out may leave Town at 09:02. Right: Out arrives at 572, objective 25, as without `now`.
network:
  lines:
    main:
      - {name: West, kind: terminal}
      - {name: A, run: 30}
      - {name: Town, kind: station, run: 2}
      - {name: B, run: 30}
      - {name: East, kind: terminal}
trains:
  - {name: In, from: East, to: Town, depart: "08:00"}
  - {name: Out, from: Town, to: West, depart: "08:35"}
connections:
  - {from: In, to: Out, at: Town, time: 30}
now: {time: "08:34"}
