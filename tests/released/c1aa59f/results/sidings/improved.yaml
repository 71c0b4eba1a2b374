name: Haul improved
network:
  lines:
    main:
    - {name: Port, kind: terminal}
    - {name: Port-Midway, length_m: 69000.0}
    - {name: Midway, length_km: 2, kind: siding}
    - {name: Midway-Mine, length_m: 49000.0}
    - {name: Mine, tracks: 1, kind: terminal}
classes:
  coal: {length_m: 1500, speed_kmh: 60}
fleets:
- name: Coal
  size: 2
  base: Port
  dump: Port
  empty: coal
  loaded: coal
  load: 2h
  unload: 2h
  payload_t: 8800
  mines:
    Mine: {tonnes_a_year: 17000000}
disturbances:
- kind: failure
  every: 10d
  duration: {mean: 3h}
prices: {currency: AUD, tonne: 8, discount: 0.07, years: 10}
