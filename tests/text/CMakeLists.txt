owl_test(text SOURCES analysis_test.cpp LIBRARIES owl_text PkgConfig::icu)
