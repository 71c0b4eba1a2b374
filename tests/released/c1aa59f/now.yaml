extends: chain.yaml
name: Now
now:
  time: "05:00"
  consists:
    - {fleet: Coal, mine: Mine, loaded: true, section: Hills, done: 0.5, stopped_for: {min: 1h, max: 3h}}
