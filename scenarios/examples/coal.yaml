# A week on a coal network, modelled on the case study in Liu (2008), section 7.3.
#
# From the thesis: three mines on a tree, 9, 24 and 10 trips a week, seven trains of 3,030 m, seven holding sidings,
# 4.3 h to load, 5 h to unload, and undisturbed cycles of 22.01, 21.37 and 23.49 h.
#
# The thesis keeps its track data confidential, so this track is a reconstruction: the lengths, speeds and sidings
# are made up so as to give those three cycles. So are the payload, the dump stations, the stop penalties and how
# often things fail. Breakdowns and track failures last as long as Dutch ones did in 2022 (Rijden de Treinen).
name: coal
network:
  lines:
    trunk:
      - {name: Dump, kind: terminal, tracks: 3}
      - {name: Holding, kind: terminal, tracks: 7}
      - {name: T1, length_km: 22.4}
      - {name: Siding 1, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T2, length_km: 27.8}
      - {name: Siding 2, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T3, length_km: 31.5}
      - {name: Siding 3, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T4, length_km: 24.1}
      - {name: Siding 4, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T5, length_km: 35.2}
      - {name: Siding 5, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T6, length_km: 26.7}
      - {name: Siding 6, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T7, length_km: 29.3}
      - {name: G Junction, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T8, length_km: 30.6}
      - {name: Siding 8, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T9, length_km: 25.9}
      - {name: Siding 9, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: T10, length_km: 33.4}
      - {name: W Junction, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: J1, length_km: 26.2}
      - {name: Siding J1, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: J2, length_km: 28.0}
      - {name: Siding J2, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: J3, length_km: 8.433}
      - {name: J Mine, kind: terminal, tracks: 1}
    G branch:
      - G Junction
      - {name: G1, length_km: 34.8}
      - {name: Siding G1, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: G2, length_km: 38.5}
      - {name: Siding G2, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: G3, length_km: 36.1}
      - {name: Siding G3, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: G4, length_km: 39.4}
      - {name: Siding G4, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: G5, length_km: 29.467}
      - {name: G Mine, kind: terminal, tracks: 1}
    W branch:
      - W Junction
      - {name: W1, length_km: 36.3}
      - {name: Siding W1, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: W2, length_km: 34.7}
      - {name: Siding W2, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: W3, length_km: 38.9}
      - {name: Siding W3, kind: siding, length_m: 3300, speed_kmh: 50}
      - {name: W4, length_km: 19.0}
      - {name: W Mine, kind: terminal, tracks: 1}
classes:
  empty: {length_m: 3030, speed_kmh: 75, stop_penalty: 3}
  loaded: {length_m: 3030, speed_kmh: 60, stop_penalty: 6, priority: 1}
fleets:
  - name: Coal
    size: 7
    base: Holding
    dump: Dump
    empty: empty
    loaded: loaded
    load: 4.3h
    unload: 5h
    payload_t: 14000
    period: 7d
    mines: {G Mine: 9, J Mine: 24, W Mine: 10}
disturbances:
  - {kind: breakdown, every: 100h}
  - {kind: failure, every: 120d}
  - {kind: failure, name: loader, sections: [G Mine, J Mine, W Mine], every: 10d, duration: {median: 90, p90: 5h}}
  - {kind: failure, name: dumper, sections: [Dump], every: 14d, duration: {median: 2h, p90: 6h}}
