owl_test(bson SOURCES bson_test.cpp LIBRARIES owl_bson)
