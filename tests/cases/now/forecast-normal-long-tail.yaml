# meetpass forecast forecast-normal-long-tail.yaml
# Right: One time in seven the train is still blocking the line at 20:00. A time for normal working needs its chance.
network:
  lines:
    main:
      - {name: W, kind: terminal}
      - {name: A, run: 20}
      - {name: L, kind: siding, run: 2}
      - {name: B, run: 20}
      - {name: E, kind: terminal}
trains:
  - {name: Up, from: W, to: E, depart: "09:50"}
now: {time: "10:00", trains: [{train: Up, section: A, done: 0.5, stopped_for: [30,30,30,30,30,30,600]}]}
