owl_test(rules SOURCES pattern_test.cpp permit_test.cpp rules_test.cpp LIBRARIES owl_rules)
