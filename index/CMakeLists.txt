owl_library(index SOURCES epoch.cpp PUBLIC Boost::headers Threads::Threads)
