owl_test(actors SOURCES gathering_test.cpp LIBRARIES owl_base)
