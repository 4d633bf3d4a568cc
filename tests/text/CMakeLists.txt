owl_test(text THREADED *Threads*
  SOURCES analysis_test.cpp index_test.cpp model_test.cpp ranking_test.cpp
  LIBRARIES owl_queries owl_text PkgConfig::icu)
