# The defaults of imu_complementary_filter. Ours are otherwise imu_filter_madgwick's.
/**:
  ros__parameters:
    use_mag: false
    publish_tf: false
    world_frame: nwu
    do_bias_estimation: true
    remove_gyro_bias: true
