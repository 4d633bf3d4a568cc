owl_test(schema SOURCES suite_test.cpp LIBRARIES owl_schema)
