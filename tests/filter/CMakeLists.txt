owl_test(filter
  SOURCES collation_test.cpp language_test.cpp keys_test.cpp update_test.cpp
  LIBRARIES owl_filter owl_patch)
