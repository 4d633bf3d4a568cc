find_package(GTest REQUIRED)

add_subdirectory(index)
add_subdirectory(json)
add_subdirectory(schema)
add_subdirectory(patch)
add_subdirectory(store)
add_subdirectory(http)
add_subdirectory(bench)
