owl_test(http SOURCES time_test.cpp LIBRARIES owl_http)
