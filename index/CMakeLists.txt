owl_library(index SOURCES epoch.cpp PUBLIC Threads::Threads)
