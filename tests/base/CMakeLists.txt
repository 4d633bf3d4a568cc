owl_test(base THREADED * SOURCES memory_budget_test.cpp LIBRARIES owl_base)
