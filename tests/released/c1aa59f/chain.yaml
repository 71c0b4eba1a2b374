# Made up. A line with ships, crews, signals, a train that moves by physics, and prices.
format: 1
name: Chain
time_zone: Australia/Brisbane
cautions: [All of it is made up.]
network:
  headway: {following: 2, opposing: 1}
  turnout_kmh: 30
  lines:
    main:
      - {name: Port, kind: terminal, coordinates: [[-23.8, 151.2]]}
      - {name: Plain, length_km: 40, speed_kmh: {forward: 80, backward: 70}, blocks: 2}
      - {name: Loop, kind: siding, speed_kmh: 80, tracks: [{length_m: 2000}, {length_m: 1800, speed_kmh: 25}]}
      - {name: Hills, length_km: 30, speed_kmh: 80, profile: [{at_m: 0, gradient: 5}, {at_m: 9000, speed_kmh: 50}]}
      - {name: Mine, kind: terminal, tracks: 2}
classes:
  coal: {length_m: 1500, speed_kmh: 60, stop_penalty: 3, crew: {duty: 10h, change_at: [Mine], change: 10}}
  goods: {length_m: 400, mass_t: 900, power_kw: 2000, force_kn: 300, resistance: [10, 0.1, 0.004], braking: 0.3}
tables: {trains: trains.csv}
fleets:
  - {name: Coal, size: 2, base: Port, dump: Port, empty: coal, loaded: coal, load: 3h, unload: 2h, payload_t: 8000,
     period: 1d, periods: 2, mines: {Mine: 4}}
supply:
  Mine: {product: coal, rate_tph: 1600, stock_t: 30000, capacity_t: 60000, recharge: 20}
ports:
  Port:
    berths: 1
    load_tph: 4000
    stockpiles: {coal: {stock_t: 40000, capacity_t: 200000}}
    ships: [{name: Ship, arrive: 6h, every: 1d, count: 2, cargo_t: 32000, laytime: 10h, demurrage_a_day: 20000}]
closures:
  - {section: Hills, from: "13:00", to: "14:00", empty: true, every: 1d, count: 2}
disturbances:
  - {kind: failure, sections: [Plain, Hills], every: 2d, duration: {mean: 1h}}
  - {kind: running_time, factor: {min: 1, max: 1.1}}
  - {kind: late_ship, probability: 0.5, delay: {distribution: exponential, mean: 3h}}
prices: {currency: AUD, tonne: 8, train_hour: 300, discount: 0.07, years: 10}
