# A portfolio of three price-making units, over a day of six four-hour periods.
format: 1
period_minutes: 240
demand: [620, 560, 1000, 1350, 1500, 1050]
reserve_requirement: {share: 0.08}
reserve_utilisation: 0.2
units:
  - name: coal
    cost: {fixed: 500, linear: 18, quadratic: 0.01}
    min_output: 100
    capacity: 260
    max_reserve: 30
    min_up: 8
    min_down: 8
    startup: {fixed: 9000}
    ramp: {up: 20, down: 20}
    initial: {running: true, hours: 24, output: 180}
  - name: gas
    cost: {fixed: 300, linear: 24, quadratic: 0.015}
    min_output: 60
    capacity: 200
    max_reserve: 50
    min_up: 8
    startup: {fixed: 2500}
    initial: {running: false, hours: 8}
  - name: peaker
    cost: {fixed: 80, linear: 33, quadratic: 0.02}
    min_output: 20
    capacity: 100
    startup: {fixed: 300}
    initial: {running: false, hours: 8}
markup: {mean: 0.1, intercept_std: 0.02, slope_std: 0.02}
rivals:
  - {name: river, cost: {linear: 8, quadratic: 0.03}, energy: {max: 300}, reserve: {max: 40}}
  - {name: lignite, cost: {linear: 16, quadratic: 0.025}, energy: {max: 400}, reserve: {max: 40}}
  - {name: city, cost: {linear: 27, quadratic: 0.03}, energy: {max: 350}, reserve: {max: 60}}
  - {name: oil, cost: {linear: 42, quadratic: 0.02}, energy: {max: 600}, reserve: {max: 60}}
