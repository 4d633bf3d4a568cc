owl_test(oada SOURCES view_test.cpp LIBRARIES owl_oada)
