# meetpass run now-after-midnight.yaml
# Right: 00:05 is the next day (or a warning). One train, Night, arrives at 1487.
network:
  lines:
    main:
      - {name: West, kind: terminal}
      - {name: A, run: 30}
      - {name: Town, kind: station, run: 2}
      - {name: B, run: 30}
      - {name: East, kind: terminal}
trains:
  - {name: Evening, from: East, to: West, depart: "18:00"}
  - {name: Night, from: West, to: East, depart: "23:45"}
now:
  time: "00:05"
  trains: [{train: Night, section: A, done: 0.6667}]
