owl_library(patch SOURCES owl_format.cpp patch.cpp PUBLIC owl_json)
