owl_test(pipeline
  SOURCES group_commit_test.cpp pipeline_test.cpp router_link_test.cpp
  LIBRARIES owl_actors)
