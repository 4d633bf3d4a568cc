owl_test(patch SOURCES patch_test.cpp LIBRARIES owl_patch)
