owl_library(stream SOURCES frames.cpp opening.cpp view.cpp PUBLIC owl_store PRIVATE owl_json)
