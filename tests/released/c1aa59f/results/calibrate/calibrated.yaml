# timetable, calibrated. The fitted model does not give the record's own lateness to within 10% and its punctuality to
# within 5 points, so do not rely on it. Check the track and the timetable. On average a train has 6.2 min of primary
# delay: 2.73 at the start, 3.47 in running, 0 at stops. Rare long incidents account for 0 min of that. The fit changed
# none of the scenario's running times and dwells. On these days the model's mean lateness is 8.12 min and the record's
# is 8.1 min. In the model 25% of trains are within 5 min, and in the record 40%. To come this close, the fit multiplied
# everyday delay by 0.94 and the rate of incidents by 1. On a single new day, expect the model to be off by about 4.51
# min of mean lateness and 63 points of punctuality. That estimate comes from leaving out each day in turn. The record
# of 5 days from 2026-03-02 to 2026-03-06 gave 39 times of 10 trains. Rows passed over: 1 unknown train ('Ballast').
#
# The record bears out the input's running times and dwells as the least that trains take.
network:
  lines:
    main:
    - {name: West, kind: terminal}
    - {name: A, run: 20}
    - {name: Loop, kind: station, run: 0}
    - {name: B, run: 20}
    - {name: East, kind: terminal}
trains:
- name: Up
  from: West
  to: East
  depart: 07:00
  due: 07:41
  stops: {Loop: 1}
- name: Down
  from: East
  to: West
  depart: 07:00
  due: 07:41
  stops: {Loop: 1}

# Times are minutes. Each line below is primary delay only: the simulation makes the waits for other trains itself.
# 'probability' is the share of trains that lose any time in a section, and a delay with only a mean is exponential.
# 'correlation' is the share of the variation that is common to a day, or to a train. Places with few times lean on the
# others.
disturbances:
  # Late starts
  #   West: 2.73 min a train, from 5 times
  - {kind: late_departure, name: departure 1, trains: [Up], probability: 0.985, delay: {mean: 2.77}}
  #   East: 2.73 min a train, from 5 times
  - {kind: late_departure, name: departure 2, trains: [Down], probability: 0.985, delay: {mean: 2.77}}
  # Slow running
  #   West to Loop; Loop to East: 1.74 min a train, from 10 times
  - {kind: running_time, name: running 1, sections: [A, B], trains: [Up], delay: {distribution: gamma, mean: 1.74, sd: 1.14}, correlation: {day: 0.7, train: 0.02}}
  #   East to Loop; Loop to West: 1.74 min a train, from 9 times
  - {kind: running_time, name: running 2, sections: [B, A], trains: [Down], delay: {distribution: gamma, mean: 1.74, sd: 1.14}, correlation: {day: 0.7, train: 0.02}}
  # No delay: it tells validate which days the fit has seen
  - {kind: late_departure, name: record, delay: 0, fitted_to: ['2026-03-02', '2026-03-03', '2026-03-04', '2026-03-05', '2026-03-06']}
