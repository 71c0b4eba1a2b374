# A year on an ore line of 861 km, from mine to ship, after the line from Sishen to Saldanha.
#
# Real: the loops' posts (Wikipedia), trains of 3,780 m with 34,200 t, 60 km/h loaded, two tipplers, 42 ore trains a
# week, and a port with two berths and room for 4.5 Mt.
#
# Made up: Langberg's post, the loops' length, the empty speed, the stop penalties, the loaders, all work times, the
# fleet, the crew change, the mine's production, the opening stocks, the ships and their terms, the maintenance, and
# all that goes wrong. The real port is rated at 60 Mt a year. The ships and the loading rate were chosen to come near
# that, so it is no validation that the results do.
name: ore-line
network:
  lines:
    main:
      - {name: Salkor, post_km: 0, tracks: 16}
      - {name: Dwarskersbos, post_km: 41, length_m: 4000}
      - {name: Kreefbaai, post_km: 92, length_m: 4000}
      - {name: Bamboesbaai, post_km: 142, length_m: 4000}
      - {name: Knersvlak, post_km: 184, length_m: 4000}
      - {name: Saggiesberg, post_km: 227, length_m: 4000}
      - {name: Kanakies, post_km: 274, length_m: 4000}
      - {name: De Kop, post_km: 337, length_m: 4000}
      - {name: Sous, post_km: 372, length_m: 4000}
      - {name: "Commissioner's Pan", post_km: 409, length_m: 4000}
      - {name: Halfweg, post_km: 446, length_m: 4000}
      - {name: Dagab, post_km: 484, length_m: 4000}
      - {name: Kolke, post_km: 532, length_m: 4000}
      - {name: Kenhardt, post_km: 576, length_m: 4000}
      - {name: Rugseer, post_km: 614, length_m: 4000}
      - {name: Oorkruis, post_km: 659, length_m: 4000}
      - {name: Rooilyf, post_km: 699, length_m: 4000}
      - {name: Witpan, post_km: 741, length_m: 4000}
      - {name: Vrolik, post_km: 792, length_m: 4000}
      - {name: Langberg, post_km: 826, length_m: 4000}
      - {name: Sishen, post_km: 861, tracks: 4}
    port: [Salkor, {name: Tipplers, kind: terminal, tracks: 2}]
classes:
  empty: {length_m: 3780, speed_kmh: 70, stop_penalty: 5}
  loaded: {length_m: 3780, speed_kmh: 60, stop_penalty: 10, priority: 1}
fleets:
  - name: Ore
    size: 16
    base: Salkor
    dump: Tipplers
    empty: empty
    loaded: loaded
    load: 6h
    unload: 6h
    payload_t: 34200
    periods: 52
    mines: {Sishen: 42}
    railing: stock
    stops_out: {Halfweg: 20}
    stops_back: {Halfweg: 20}
supply:
  Sishen: {product: ore, rate_tph: 8200, stock_t: 300000, capacity_t: 600000, recharge: 30}
ports:
  Tipplers:
    berths: 2
    load_tph: 5000
    berthing: 8h
    stockpiles:
      ore: {stock_t: 1000000, capacity_t: 4500000}
    ships:
      - {name: Ship, arrive: 1d, every: 26h, count: 336, cargo_t: 171000, notice: 14d, laytime: 60h, demurrage_a_day: 24000}
    maintenance:
      - {berth: 1, from: 9d, to: 10d, every: 28d, count: 13}
      - {berth: 2, from: 23d, to: 24d, every: 28d, count: 13}
closures:
  - {section: Tipplers, track: 1, from: 2d 06:00, to: 2d 18:00, every: 14d, count: 26}
  - {section: Tipplers, track: 2, from: 9d 06:00, to: 9d 18:00, every: 14d, count: 26}
  - {section: Kolke-Kenhardt, from: 4d 08:00, to: 4d 14:00, every: 7d, count: 52}
disturbances:
  - {kind: breakdown, every: 300h}
  - {kind: failure, name: track, every: 200d}
  - {kind: failure, name: tippler, sections: [Tipplers], every: 10d, duration: {distribution: lognormal, median: 3h, p90: 10h}}
  - {kind: failure, name: ship loader, ship_loaders: [Tipplers], every: 10d, duration: {distribution: lognormal, median: 3h, p90: 10h}}
  - {kind: failure, name: plant, production: [Sishen], every: 20d, duration: {distribution: lognormal, median: 8h, p90: 24h}}
  - {kind: late_ship, probability: 0.6, delay: {distribution: exponential, mean: 24h}}
  - {kind: cancellation, probability: 0.02, duration: 12h}
