# The paper's day scaled to each day of a week, with a unit that is dearer to keep on. Nights lose
# money, but the switch limit allows only five stops: the 168 bits of the commitment are the test.
format: 1
demand: [
  # Monday
  346, 365, 384, 403, 389, 422, 470, 557, 672, 720, 720, 682,
  662, 672, 701, 691, 653, 586, 605, 634, 595, 538, 461, 413,
  # Tuesday
  360, 380, 400, 420, 405, 440, 490, 580, 700, 750, 750, 710,
  690, 700, 730, 720, 680, 610, 630, 660, 620, 560, 480, 430,
  # Wednesday
  356, 376, 396, 416, 401, 436, 485, 574, 693, 742, 742, 703,
  683, 693, 723, 713, 673, 604, 624, 653, 614, 554, 475, 426,
  # Thursday
  349, 369, 388, 407, 393, 427, 475, 563, 679, 728, 728, 689,
  669, 679, 708, 698, 660, 592, 611, 640, 601, 543, 466, 417,
  # Friday
  331, 350, 368, 386, 373, 405, 451, 534, 644, 690, 690, 653,
  635, 644, 672, 662, 626, 561, 580, 607, 570, 515, 442, 396,
  # Saturday
  288, 304, 320, 336, 324, 352, 392, 464, 560, 600, 600, 568,
  552, 560, 584, 576, 544, 488, 504, 528, 496, 448, 384, 344,
  # Sunday
  263, 277, 292, 307, 296, 321, 358, 423, 511, 548, 548, 518,
  504, 511, 533, 526, 496, 445, 460, 482, 453, 409, 350, 314,
]
reserve_requirement: {share: 0.1}
reserve_utilisation: 0.2
unit:
  cost: {fixed: 80, linear: 1.85, quadratic: 0.0275}
  min_output: 40
  capacity: 100
  min_up: 3
  min_down: 3
  max_switches: 10
  startup: {fixed: 10, cold: 150, time_constant: 8, banking: 20}
  initial: {running: true, hours: 10}
bidding:
  energy: {intercept: 1.85, slope: {min: 0.0275, max: 0.55}}
  reserve: {intercept: 0.925, slope: {min: 0, max: 0.275}}
markup: {mean: 0.1, intercept_std: 0.0375, slope_std: 0.0375, correlation: -0.1, reserve_ratio: 0.5}
rivals:
  - {name: unit1, cost: {linear: 2.00, quadratic: 0.0125}, energy: {min: 40, max: 160}, reserve: {max: 30}}
  - {name: unit2, cost: {linear: 1.75, quadratic: 0.0175}, energy: {min: 40, max: 140}, reserve: {max: 20}}
  - {name: unit3, cost: {linear: 1.50, quadratic: 0.0200}, energy: {min: 30, max: 120}, reserve: {max: 20}}
  - {name: unit4, cost: {linear: 1.90, quadratic: 0.0125}, energy: {min: 40, max: 170}, reserve: {max: 30}}
  - {name: unit5, cost: {linear: 1.80, quadratic: 0.0125}, energy: {min: 40, max: 180}, reserve: {max: 20}}
