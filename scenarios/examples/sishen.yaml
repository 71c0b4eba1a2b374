# The ore line from Sishen to Saldanha in about 2018, as an analyst would model it from public facts.
#
# Published: the length of 861 km and the posts of 18 loops (Wikipedia); trains of 342 wagons, 34,200 t and 3,780 m;
# two tipplers; a manganese train a day; a shutdown of 7 days each year; and 57.2 Mt railed against a target of 60
# (Mining.com, Miningmx).
#
# Guessed: the 15 consists (76 locomotives, 5 to a train); the post of the last loop and the length of all; the yards
# and the spurs; the length and the mass of a wagon and of a locomotive; speeds and stop penalties; the rates of loading
# and tipping, and all other work times; the mines' shares; the dates of the shutdown and the tipplers' maintenance;
# all that goes wrong; and all prices.
#
# Its tonnes come near the published ones. That is no validation, since each consist is worth about 2.5 Mt a year.
name: sishen
network:
  headway: 5
  turnout_kmh: 40
  lines:
    port:
      - {name: Tipplers, kind: terminal, tracks: 2}
      - {name: Port lead, length_km: 5, speed_kmh: 20, tracks: 2}
      - Salkor
    main:
      - {name: Salkor, post_km: 0, tracks: 30}
      - {name: L1, post_km: 41, length_m: 4400}
      - {name: L2, post_km: 92, length_m: 4400}
      - {name: L3, post_km: 142, length_m: 4400}
      - {name: L4, post_km: 184, length_m: 4400}
      - {name: L5, post_km: 227, length_m: 4400}
      - {name: L6, post_km: 274, length_m: 4400}
      - {name: L7, post_km: 337, length_m: 4400}
      - {name: L8, post_km: 372, length_m: 4400}
      - {name: L9, post_km: 409, length_m: 4400}
      - {name: L10, post_km: 446, length_m: 4400}
      - {name: L11, post_km: 484, length_m: 4400}
      - {name: L12, post_km: 532, length_m: 4400}
      - {name: L13, post_km: 576, length_m: 4400}
      - {name: L14, post_km: 614, length_m: 4400}
      - {name: L15, post_km: 659, length_m: 4400}
      - {name: L16, post_km: 699, length_m: 4400}
      - {name: L17, post_km: 741, length_m: 4400}
      - {name: L18, post_km: 792, length_m: 4400}
      - {name: L19, post_km: 826, length_m: 4400}
      - {name: Erts, post_km: 861, kind: terminal, tracks: 6}
    sishen: [Erts, {name: Sishen spur, length_km: 5, speed_kmh: 25}, {name: Sishen, kind: terminal, tracks: 2}]
    khumani: [Erts, {name: Khumani spur, length_km: 15, speed_kmh: 40}, {name: Khumani, kind: terminal, tracks: 1}]
    kolomela: [L19, {name: Kolomela spur, length_km: 36, speed_kmh: 50}, {name: Kolomela, kind: terminal, tracks: 1}]
classes:
  empty: {speed_kmh: 60, stop_penalty: 5}
  loaded: {speed_kmh: 50, stop_penalty: 12, priority: 2}
  mn: {length_m: 4000, speed_kmh: 50, stop_penalty: 10, priority: 1}
fleets:
  - name: Ore
    size: 15
    base: Salkor
    dump: Tipplers
    empty: empty
    loaded: loaded
    wagons: {count: 342, payload_t: 100, length_m: 10.75, tare_t: 20}
    locomotives: {count: 5, length_m: 20.7, mass_t: 180}
    load_tph: 4275
    unload_tph: 5700
    turnaround: 4h
    stops_out: {L10: 20}
    stops_back: {Erts: 2h, L10: 20, Salkor: 2h}
    periods: 8
    mines:
      Sishen: {tonnes_a_year: 32000000}
      Khumani: {tonnes_a_year: 15000000}
      Kolomela: {tonnes_a_year: 13000000}
trains:
  - {name: Mn down, class: mn, from: Erts, to: Salkor, depart: "04:00", every: 1d, count: 56, stops: {L10: 20}}
  - {name: Mn up, class: mn, from: Salkor, to: Erts, depart: "16:00", every: 1d, count: 56, stops: {L10: 20}}
closures:
  - {name: annual shutdown, sections: all, when: {dates: 26 Sep to 2 Oct}}
  - {name: tippler maintenance, section: Tipplers, track: 1, when: {weekdays: Tue, hours: "06:00-18:00"}}
  - {name: tippler maintenance, section: Tipplers, track: 2, when: {weekdays: Thu, hours: "06:00-18:00"}}
disturbances:
  - {kind: running_time, name: driver, per: train, factor: {min: 0.97, mode: 1.02, max: 1.15}}
  - {kind: loading_time, name: loading, factor: {min: 0.9, mode: 1, max: 1.5}}
  - {kind: unloading_time, name: tipping, factor: {min: 0.9, mode: 1, max: 1.4}}
  - {kind: breakdown, name: train fault, every: 150h, duration: {median: 90, p90: 5h}}
  - {kind: failure, name: track fault, every: 60d, duration: {median: 3h, p90: 8h},
     sections: &open [Salkor-L1, L1-L2, L2-L3, L3-L4, L4-L5, L5-L6, L6-L7, L7-L8, L8-L9, L9-L10,
                      L10-L11, L11-L12, L12-L13, L13-L14, L14-L15, L15-L16, L16-L17, L17-L18, L18-L19, L19-Erts]}
  - {kind: failure, name: derailment, every_train_km: 1100000, duration: {median: 3d, p90: 6d}, sections: *open}
  - {kind: failure, name: tippler fault, sections: [Tipplers], every: 4d, duration: {median: 2h, p90: 6h}}
prices: {currency: ZAR, tonne: 100, discount: 0.1, years: 20}
