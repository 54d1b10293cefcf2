# The filter exactly as Hashim, Brown and McIsaac simulate it. It is no setting for a robot: it
# takes the accelerometer for pure gravity. Feed it with `so3_filter simulate --motion paper`.
/**:
  ros__parameters:
    filter: stratonovich
    conditioning: false
    gamma1: 1.0
    gamma2: 1.0
    k_b: 0.5
    k_sigma: 0.5
    k1: 0.5
    k2: 0.5
    epsilon: 0.5
    mag_reference: [1.0, -1.0, 1.0]
    # 179.9 degrees about (1, 5, 3)
    initial_orientation_wxyz: [0.000872665, 0.169030787, 0.845153933, 0.507092360]
