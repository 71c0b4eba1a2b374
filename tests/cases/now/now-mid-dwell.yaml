# meetpass run now-mid-dwell.yaml
# P is 15 min into a 20 min stop. Right: it arrives at 562 (09:22), as without `now`; lateness 0.
network:
  lines:
    main:
      - {name: West, kind: terminal}
      - {name: A, run: 30}
      - {name: Town, kind: station, run: 2}
      - {name: B, run: 30}
      - {name: East, kind: terminal}
trains:
  - {name: P, from: West, to: East, depart: "08:00", stops: {Town: 20}}
now:
  time: "08:47"
  trains: [{train: P, section: Town, done: 0.75}]
