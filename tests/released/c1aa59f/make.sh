# How release c1aa59f made the other files here. Never make them again with later code.
meetpass init starter.xlsx
meetpass run starter.xlsx --no-report --out results/starter
meetpass run chain.yaml --seed 3 --no-report --out results/chain
meetpass run variant.yaml --seed 3 --no-report --out results/variant
meetpass run now.yaml --seed 3 --no-report --out results/now
meetpass solve timetable.yaml --workers 1 --time-limit 1 --no-report --out results/plan
study() { name=$1; shift; meetpass "$name" "$@" --workers 1 --replications 4 --no-report --out "results/$name"; }
study compare chain.yaml --variants variant.yaml
study forecast now.yaml
study sweep chain.yaml --vary fleets.Coal.size --values 1,2,3
study fleet haul.yaml
study capacity haul.yaml
study throughput haul.yaml
study sidings haul.yaml --candidates candidates.yaml
study programme haul.yaml --candidates candidates.yaml --growth 0.03 --years 3
study possession haul.yaml --section Port-Midway --for 12h --step 24h
study calibrate timetable.yaml actuals.csv
study validate results/calibrate/calibrated.yaml actuals.csv --replay
