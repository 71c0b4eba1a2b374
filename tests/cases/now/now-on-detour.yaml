# meetpass run now-on-detour.yaml
# Right: a train may be placed on a route that the simulator itself sends it by
network:
  detour: 15
  lines:
    main: [{name: W, kind: terminal}, {name: Old, run: 20}, {name: E, kind: terminal}]
    relief: [W, {name: New, run: 24}, E]
trains: [{name: T, from: W, to: E}]
now: {time: 10, trains: [{train: T, section: New, done: 0.4}]}
