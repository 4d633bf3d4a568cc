owl_test(schema THREADED *Threads* SOURCES schema_test.cpp suite_test.cpp LIBRARIES owl_schema)
