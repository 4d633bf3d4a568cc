owl_library(patch
  SOURCES editing.cpp json_patch.cpp merge_patch.cpp owl_format.cpp patch.cpp podpora_patch.cpp
          push_modifiers.cpp update_operators.cpp update_operators_parse.cpp update_path.cpp
  PUBLIC owl_json
  PRIVATE owl_filter)
