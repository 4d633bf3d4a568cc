owl_test(pool THREADED *
  SOURCES fair_queue_test.cpp loop_quota_test.cpp password_queue_test.cpp worker_pool_test.cpp
  LIBRARIES owl_actors)
