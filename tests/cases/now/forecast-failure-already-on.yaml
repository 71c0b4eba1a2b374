# meetpass forecast forecast-failure-already-on.yaml
# Right: B is still failed at 10:00. An exponential repair has no memory, so 120 min remain on average. Up reaches B
#   at 10:12: delay_added = 120*exp(-12/120) = 109; arrival p50 703, p90 896; an order to hold Up at L.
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
disturbances: [{kind: failure, sections: [B], at: "06:00", duration: {mean: 2h}}]
now: {time: "10:00", trains: [{train: Up, section: A, done: 0.5}]}
