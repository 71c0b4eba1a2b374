# meetpass forecast forecast-normal-too-early.yaml
# Right: The 60 min stop puts the crew out of hours at L, where the train waits from 17:00 to 20:00. Waits are normal
#   from 20:00 (1200).
network:
  lines:
    main:
      - {name: W, kind: terminal}
      - {name: A, run: 8h}
      - {name: L, kind: siding, run: 0}
      - {name: B, run: 90}
      - {name: E, kind: terminal}
classes: {g: {crew: {duty: 10h, relief: 3h}}}
trains:
  - {name: Up, class: g, from: W, to: E, depart: "08:00"}
now: {time: "10:00", trains: [{train: Up, section: A, done: 0.25, stopped_for: 60, on_duty: 2h}]}
