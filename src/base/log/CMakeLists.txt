find_package(spdlog REQUIRED)
owl_library(log SOURCES log.cpp PUBLIC owl_base PRIVATE spdlog::spdlog)
