# meetpass forecast forecast-imminent-closure.yaml
# Right: A closure from 10:05 holds Up for 353 min. The finding should mention it.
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
closures: [{section: B, from: "10:05", for: 6h}]
now: {time: "10:00", trains: [{train: Up, section: A, done: 0.5}]}
