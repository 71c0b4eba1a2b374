# A made-up line of 48 km over a ridge, whose trains move by physics. Loaded trains climb it at about 17 km/h.
# The only level ground on the climb is a shelf, from 12 to 15 km along it.
name: ridge
network:
  lines:
    main:
      - {name: Mine, kind: terminal}
      - {name: Flats, length_km: 6, speed_kmh: 80}
      - {name: Foot, kind: siding, length_km: 2, speed_kmh: 80, turnout_kmh: 40}
      - name: Ridge
        length_km: 40
        speed_kmh: 80
        profile:                      # per mille, rising towards Port; each row holds until the next
          - {at_m: 0, gradient: 0}
          - {at_m: 1000, gradient: 11}
          - {at_m: 12000, gradient: 0}
          - {at_m: 15000, gradient: 11}
          - {at_m: 18000, gradient: -4}
          - {at_m: 31000, speed_kmh: 50, curve_resistance: 1}
          - {at_m: 33000, speed_kmh: 80, curve_resistance: 0}
      - {name: Port, kind: terminal}
classes:
  loaded: {length_m: 1200, speed_kmh: 70, mass_t: 8000, power_kw: 4400, force_kn: 1000, resistance: [70, 0.3, 0.015], rotating_mass: 1.04, braking: 0.2}
  empty: {length_m: 1200, speed_kmh: 80, mass_t: 2200, power_kw: 4400, force_kn: 1000, resistance: [35, 0.2, 0.018], rotating_mass: 1.12, braking: 0.35}
trains:
  - {name: Loaded, class: loaded, from: Mine, to: Port, every: 150, count: 8}
  - {name: Empty, class: empty, from: Port, to: Mine, depart: 30, every: 150, count: 8}
disturbances:
  - {kind: late_departure, delay: {mean: 30}}
