owl_library(access SOURCES pattern.cpp permit.cpp rules.cpp PUBLIC owl_json owl_query owl_store)
