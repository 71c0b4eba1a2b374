# meetpass forecast forecast-delivered-omitted.yaml
# Right: It is day 3 and 'delivered' is left out. That needs a warning, as a missing on_duty gets.
network:
  lines:
    main:
      - {name: Port, kind: terminal}
      - {name: Line, run: 4h, tracks: [{direction: forward}, {direction: backward}], blocks: 12}
      - {name: Mine, kind: terminal, tracks: 1}
classes: {coal: {}}
fleets:
  - {name: Coal, size: 1, base: Port, dump: Port, empty: coal, loaded: coal, load: 2h, unload: 2h, payload_t: 10000,
     mines: {Mine: 14}}
now: {time: "3d 08:00", consists: [{fleet: Coal, loaded: true, section: Line, done: 0.5, stopped_for: 1h}]}
