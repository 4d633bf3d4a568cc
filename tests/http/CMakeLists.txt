owl_test(http SOURCES client_address_test.cpp time_test.cpp LIBRARIES owl_http)
