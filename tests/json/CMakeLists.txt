find_package(ZLIB REQUIRED)

owl_test(json SOURCES input_test.cpp value_test.cpp LIBRARIES owl_json ZLIB::ZLIB)
