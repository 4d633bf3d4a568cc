owl_test(aggregates
  SOURCES aggregation_test.cpp decimal_sum_test.cpp groups_test.cpp retraction_test.cpp
  LIBRARIES owl_aggregates owl_json)
