# meetpass forecast forecast-omits-demurrage.yaml
# Right: The stop delays the last of the cargo, and so the ship, by 24 h: 50,000 of demurrage.
network:
  lines:
    main:
      - {name: Port, kind: terminal}
      - {name: Line, run: 4h, tracks: [{direction: forward}, {direction: backward}], blocks: 12}
      - {name: Mine, kind: terminal, tracks: 1}
classes: {coal: {}}
fleets:
  - {name: Coal, size: 1, base: Port, dump: Port, empty: coal, loaded: coal, load: 2h, unload: 2h, payload_t: 10000,
     mines: {Mine: 2}}
ports:
  Port: {berths: 1, load_tph: 2000, stockpiles: {coal: {stock_t: 80000}}, ships: [{name: S1, arrive: 0, cargo_t: 100000, laytime: 1d, demurrage_a_day: 50000}]}
now: {time: "08:00", ships: [{ship: S1}], consists: [{fleet: Coal, loaded: true, section: Line, done: 0.5, stopped_for: 24h}]}
