<mapper namespace="m">
  <resultMap id="r" type="map">
    <id property="a" column="a"/>
    <collection property="more" ofType="map" columnPrefix="m_"><result property="b" column="b"/></collection>
    <association property="one" column="a" select="s"/>
  </resultMap>
  <sql id="columns">${t}.a</sql>
  <select id="s" resultMap="r" timeout="5">
    <bind name="like" value="'%' + a"/>
    SELECT <include refid="columns"><property name="t" value="t"/></include> FROM t
    <where>
      <choose><when test="b lt 0">AND a LIKE #{like}</when><otherwise>OR é</otherwise></choose>
      <foreach collection="c" item="x" index="i" open="AND b IN (" separator="," close=")">#{x}</foreach>
    </where>
    <trim prefix="ORDER BY" suffixOverrides=",|AND ">${b},</trim>
  </select>
  <update id="u" databaseId="mysql">
    <selectKey keyProperty="k" order="BEFORE">SELECT 1</selectKey>
    UPDATE t <set><if test="f != null">d = #{f},</if></set>
  </update>
</mapper>
