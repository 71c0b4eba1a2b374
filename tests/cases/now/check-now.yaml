# meetpass run check-now.yaml --out r && meetpass check check-now.yaml r
# Right: the simulator's own result is sound (meetpass.check(source, result) in memory says so)
network:
  lines:
    main: [{name: W, kind: terminal}, {name: A, run: 10}, {name: Loop, kind: siding, run: 2}, {name: Bank, run: 20, no_stop: true}, {name: E, kind: terminal}]
trains: [{name: Down, from: E, to: W}, {name: Up, from: W, to: E}]
now: {time: 11, trains: [{train: Up, section: Loop, track: 1, done: 0.5}, {train: Down, section: Bank, done: 0.5}]}
