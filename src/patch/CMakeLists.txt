owl_library(patch
  SOURCES editing.cpp json_patch.cpp merge_patch.cpp owl_format.cpp patch.cpp podpora_patch.cpp
  PUBLIC owl_json)
