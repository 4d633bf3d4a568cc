owl_test(http
  SOURCES body_cost_test.cpp client_address_test.cpp request_pipeline_test.cpp
          response_writer_test.cpp time_test.cpp
  LIBRARIES owl_http)
