owl_library(index SOURCES epoch.cpp lazy_free.cpp PUBLIC Boost::headers Threads::Threads)
