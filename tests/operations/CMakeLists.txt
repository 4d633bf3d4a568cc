owl_test(operations
  SOURCES blocking_test.cpp definitions_test.cpp reads_test.cpp transaction_test.cpp writes_test.cpp
  LIBRARIES owl_operations)
