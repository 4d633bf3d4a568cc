owl_library(rules SOURCES pattern.cpp permit.cpp rules.cpp PUBLIC owl_json owl_filter owl_store)
