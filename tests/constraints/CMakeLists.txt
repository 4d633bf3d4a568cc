owl_test(constraints THREADED "UniqueThreads.*"
  SOURCES audit_test.cpp keys_test.cpp model_test.cpp race_test.cpp threads_test.cpp
  LIBRARIES owl_operations)
