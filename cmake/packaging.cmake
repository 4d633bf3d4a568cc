# What `cmake --install` puts where, and the Debian package of the same files.
install(TARGETS owldb DESTINATION bin)
install(FILES config/owldb.sysusers DESTINATION lib/sysusers.d RENAME owldb.conf)

# In the layout of the checkout, so that the links between them work.
install(FILES README.md CONTRIBUTING.md DESTINATION share/doc/owldb)
install(DIRECTORY docs schemas DESTINATION share/doc/owldb PATTERN *.in EXCLUDE)
install(FILES config/chat-definition.json config/chat-rules.json DESTINATION share/doc/owldb/config)

install(CODE "set(source [[${PROJECT_SOURCE_DIR}]])")
install(CODE "set(binary [[$<TARGET_FILE:owldb>]])")
install(SCRIPT cmake/install.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "OwlDB maintainers <maintainers@owldb.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "real-time JSON document database")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
"OwlDB stores documents in nested collections over REST, checks them against a
JSON Schema, and streams their changes as server-sent events. It has live
queries, indexes, transactions and every past version.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Where systemd is installed, it provides this.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "systemd-standalone-sysusers | systemd-sysusers")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/cmake/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
