owl_test(streams
  SOURCES catch_up_test.cpp change_matcher_test.cpp dependency_index_test.cpp
          falling_behind_test.cpp feed_index_test.cpp from_test.cpp live_aggregate_test.cpp
          model_test.cpp path_router_test.cpp
  LIBRARIES owl_streams)
