# Made up. One fleet that falls a little short of its contract.
name: Haul
network:
  lines:
    main:
      - {name: Port, post_km: 0}
      - {name: Midway, post_km: 70, length_km: 2}
      - {name: Mine, post_km: 120, tracks: 1}
classes:
  coal: {length_m: 1500, speed_kmh: 60}
fleets:
  - {name: Coal, size: 2, base: Port, dump: Port, empty: coal, loaded: coal, load: 2h, unload: 2h, payload_t: 8000,
     mines: {Mine: {tonnes_a_year: 17000000}}}
disturbances:
  - {kind: failure, every: 10d, duration: {mean: 3h}}
prices: {currency: AUD, tonne: 8, discount: 0.07, years: 10}
