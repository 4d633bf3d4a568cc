target_sources(owl_queries PRIVATE text_plans.cpp)
