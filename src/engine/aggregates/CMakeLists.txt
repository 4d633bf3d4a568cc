add_library(owl_aggregates INTERFACE)
