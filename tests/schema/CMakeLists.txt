owl_test(schema THREADED SOURCES schema_test.cpp suite_test.cpp LIBRARIES owl_schema)
