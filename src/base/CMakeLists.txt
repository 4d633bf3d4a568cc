owl_library(base SOURCES clock.cpp PUBLIC Boost::headers fmt::fmt)
