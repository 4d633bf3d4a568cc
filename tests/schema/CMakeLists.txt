owl_test(schema SOURCES schema_test.cpp suite_test.cpp LIBRARIES owl_schema)
