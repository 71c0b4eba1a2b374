# Made up, as is its record in actuals.csv.
network:
  lines:
    main:
      - {name: West, kind: terminal}
      - {name: A, run: 20}
      - {name: Loop, kind: station, run: 0}
      - {name: B, run: 20}
      - {name: East, kind: terminal}
trains:
  - {name: Up, from: West, to: East, depart: "07:00", due: "07:41", stops: {Loop: 1}}
  - {name: Down, from: East, to: West, depart: "07:00", due: "07:41", stops: {Loop: 1}}
