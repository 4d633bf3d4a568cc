owl_test(oada SOURCES rows_test.cpp view_test.cpp LIBRARIES owl_oada)
