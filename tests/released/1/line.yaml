# Made up. Results of this file, as the first release stored them, lie beside it.
format: 1
name: First release
network:
  headway: 1
  lines:
    main:
      - {name: Port, kind: terminal}
      - {name: A, length_km: 10}
      - {name: Loop, kind: siding, length_m: 1500}
      - {name: B, length_km: 12}
      - {name: Mine, kind: terminal, tracks: 2}
classes:
  coal: {length_m: 1200, speed_kmh: 60, stop_penalty: 2}
  local: {speed_kmh: 90, priority: 1, weight: 2}
trains:
  - {name: L, class: local, from: Mine, to: Port, depart: "00:05", every: 1h, count: 2, stops: {Loop: 1}}
fleets:
  - {name: F, size: 1, base: Port, dump: Port, empty: coal, loaded: coal, load: 20, unload: 15, payload_t: 5000, mines: {Mine: 2}}
closures:
  - {section: A, from: "01:00", to: "01:20"}
disturbances:
  - {kind: late_departure, delay: {min: 0, max: 10}}
  - {kind: running_time, factor: {min: 1, max: 1.2}}
